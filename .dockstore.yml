version: 1.2
workflows:
  - name: rescue
    subclass: WDL
    primaryDescriptorPath: /wdl/rescue.wdl
    testParameterFiles:
      - /wdl/examples/rescue.json
  - name: call
    subclass: WDL
    primaryDescriptorPath: /wdl/call.wdl
    testParameterFiles:
      - /wdl/examples/call.json
  - name: tumor_only
    subclass: WDL
    primaryDescriptorPath: /wdl/tumor_only.wdl
  - name: pipeline
    subclass: NFL
    primaryDescriptorPath: /nextflow.config

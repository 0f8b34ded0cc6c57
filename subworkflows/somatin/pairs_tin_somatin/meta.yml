name: pairs_tin_somatin
description: Tumor in normal for each of a patient's pairs, gathered again by patient
keywords:
  - somatic
  - tumor in normal
  - somatin
components:
  - somatin/estimatetin
input:
  - ch_patients:
      description: '[ meta, [ pair ], sites or [], segments or [] ]. meta has id, and optionally sex. A pair is a map
        with any of: calls (a list of files), segments, tumor_hets, normal_hets, tumor and normal (samples'' names), tissue,
        purity, prefix (needed when a patient has several pairs), and use_sites (false when the patient''s sites and segments
        do not cover the pair).'
  - population:
      description: 'value: [ meta, [ VCFs ], [ indexes ] ]'
  - hotspots:
      description: 'value: [ meta, one file or a list, their indexes or [] ]'
output:
  - results:
      description: '[ patient''s meta, [ every file of every pair ], [ tin.json of the pairs that used the sites ] ]'
  - json:
      description: '[ pair''s meta, tin.json ]'
  - rescued:
      description: '[ pair''s meta, rescued VCFs ]'
authors: []

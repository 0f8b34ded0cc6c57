intro_text: Tumor in normal, purity and somatic calls, from somatin. Each patient's own report has the evidence.
# Nothing else is in the input, and searching for every other tool's logs takes time.
run_modules:
  - custom_content
show_analysis_paths: false

"""Files that describe the genome or the assay, not a patient: populations, hotspots, targets and builds."""

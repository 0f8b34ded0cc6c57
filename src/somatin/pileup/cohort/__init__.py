"""A cohort as its own controls. It works on pileup's files, so a patient that is added costs one more pileup."""

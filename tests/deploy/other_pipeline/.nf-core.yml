repository_type: pipeline

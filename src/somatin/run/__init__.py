"""The stages joined up for one machine: `plan` chooses the routes and `cohort.run` follows them."""

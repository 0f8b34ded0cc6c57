"""The one model of a site, which estimate-tin and joint-call share.

A stage says where its tumor's mutations should lie, and this package says what each site is.
"""

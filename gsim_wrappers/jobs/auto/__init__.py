"""What `--auto` chooses: the cheapest copy to which no risk applies."""

"""What a copy says of how it was made: its headers, its archive and its extended distance."""

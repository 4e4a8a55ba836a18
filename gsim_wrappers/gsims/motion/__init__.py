"""Each record's mean and sigma."""

"""Reading the files that labs keep, and writing ours."""

"""Studies, and each command as a function from a study to a result. It writes nothing."""

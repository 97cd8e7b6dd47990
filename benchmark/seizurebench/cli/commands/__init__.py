"""One module per command, each with `register(app)`. None imports anything heavy at the top."""

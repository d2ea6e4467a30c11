"""What is played: the `Task`, and the tasks that have names."""

"""What avatars need of the outside: the tracker's files, pictures to learn from, and drivers."""

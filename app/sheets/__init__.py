"""Pictures of what has been learned."""

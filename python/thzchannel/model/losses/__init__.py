"""What weakens a ray on its way: the air, the weather, shadowing and blockers."""

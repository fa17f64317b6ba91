"""Initial margin: a policy, the matrices that it needs, and the components that add up to the margin."""

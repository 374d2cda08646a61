"""What the tabular and the particle model share: planning on any Dec-POMDP."""

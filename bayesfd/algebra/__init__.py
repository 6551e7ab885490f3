"""What a space must offer, and the vectors that live in one."""

"""What a robot's joints let its limbs do, in the terms of a robot file."""

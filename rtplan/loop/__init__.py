"""The process on the robot's computer: orders, contacts, recording and latency."""

"""What makes a mesh, or a finer one."""

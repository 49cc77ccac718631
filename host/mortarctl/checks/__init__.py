"""What a machine will bear: its drive, a motor, a bearing, and a piston rod in worn guides."""

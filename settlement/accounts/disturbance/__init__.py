"""What a station refunds for sales that a grid disturbance kept it from generating."""

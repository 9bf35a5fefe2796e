"""The engineering suite: functions with uncertain inputs, and the methods that fit them."""

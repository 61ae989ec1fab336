rules:
	x: 1

"""Stars and gas of finite thickness, and the potential that each such layer moves in."""

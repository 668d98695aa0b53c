"""The worked examples. As a package they reach the wheel, where the page finds them."""

# The same study, in a world whose stress law is not straight.
defaults:
  - straight
  - _self_

truth: {bend: 0.3}

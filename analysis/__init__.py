"""A model's data in; bounds, findings and the decision out. It knows no study and no file.

life, degradation, performance,
destructive                       fit the data, and test what the model assumes
qualification                     applies a plan's own rule, or a bound from a count
basis, bounds, bootstrap          say which kind of bound decides, and set it
confirmation                      looks again at a pass whose risk no simulation has shown
conclusion                        adds the bounds that the target asks for, and gathers the evidence
decision                          says whether the product passes, and nothing else does
"""

"""DecOAC-OL, for any model. Read it beside the paper, arXiv 2512.20778, whose numbers it cites.

| In the paper                                              | Here                               |
|-----------------------------------------------------------|------------------------------------|
| The Dec-POMDP, Section III                                | `model`, `world`                   |
| A joint action sequence                                   | `actions.JointAction`              |
| The common and the unshared histories, Section IV-A       | `history`                          |
| The three questions, Equations 6, 12 and 13               | `problem`, `distributions`         |
| ε-MLOAS and δ-NEPG, Definitions 4.4 and 4.6               | `strategies`                       |
| The algorithm, Sections IV-B to IV-D                      | `decoac`                           |
| The planners that it is compared with, Section V          | `baselines`                        |

The paper's agent r is "me" here, and r' is "the peer". In a team I have several peers: the
teammates that choose among the same joint actions. `extensions`, `loss`, `table` and `sampling` are
our own.
"""

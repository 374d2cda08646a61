# What a robot decided, how sure it was and why it asked to talk. Never sent to the peer.
# A figure that the algorithm does not claim is NaN.

# Stages. The robot acts on the highest stage of a step.
uint8 FIRST=0        # before any exchange
uint8 EXCHANGED=1    # after an exchange
uint8 ALONE=2        # without the peer: carries no guarantee

# Reasons for an exchange.
uint8 OPTIMALITY=0   # the action is not likely enough to be the optimum
uint8 CONSISTENCY=1  # the peer is not likely enough to choose it
uint8 GAP=2          # the performance gap is above delta
uint8 COLLISION=3    # the robots are close, and not certain to agree
uint8 ALWAYS=4       # the algorithm shares at every step
uint8 REJOIN=5       # the link has come back
uint8 NEARBY=6       # on_demand: a teammate could have come near enough to change the move
uint8 MEETING=7      # on_demand: the run starts or ends, or the regions are redrawn
uint8 MID_PLAN=8     # on_demand: a teammate's failed move could have ended the current plan
uint8 STRAY=9        # on_demand: a move ended more than one cell away. With the stage ALONE, this
                     # withdraws the guarantee of the step's earlier decision.
uint8 LOSS=11        # the expected loss, which ExpectedLoss gives, is above max_loss
uint8 BUDGET=12      # the hypotheses are too many to weigh, to keep the evidence, or to bound the loss

string run_id
string robot
uint32 session
uint32 step                  # how many moves came before
uint8 stage
bool guaranteed              # false exactly when the stage is ALONE
string action                # the joint action; the robot carries out its own part.
                             # "?" stands for the moves of a robot outside its cluster.
uint8[] reasons              # empty: this robot wants no exchange

Chance[] optimal             # what a full-information planner would choose
Chance[] peer                # what the peer chooses
Chance[] own_move            # this robot's part of the optimum
float64 p_optimal            # that the action (under own_move, the own part) is the optimum
float64 p_consistent         # that the peer chooses the same action
float64 p_mroac              # that both are so
bool exact                   # false: the distributions are estimates, and p_* are lower bounds

float64 gap                  # E|dJ| / |J| over the executed moves
float64 gap_at_most          # an upper bound on it, which is what delta is compared with
bool gap_exact               # false: gap and its distribution are a normal approximation
float64[] gap_values         # dJ in nats, merged into at most 41 bins
float64[] gap_probabilities
float64 own_value            # J of the executed moves on the robot's own belief, in nats

uint64 common_digest         # a checksum of the common history behind the decision
float64 planning_time        # seconds

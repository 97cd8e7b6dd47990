"""Results and predictions, and how they are stored.

Predictions are stored apart from scores, one file for each fit (`predictions`). A score file
(`content`) is made from those, and is all that the leaderboard needs. So a change to the scorer
costs no training.
"""

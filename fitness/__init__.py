from fitness.evaluation import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]

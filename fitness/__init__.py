from fitness.measures.evaluation import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]

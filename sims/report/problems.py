from ..results.problems import PROBLEMS, by_cause, cause_of, problems_in_words

__all__ = ["PROBLEMS", "by_cause", "cause_of", "problems_in_words"]

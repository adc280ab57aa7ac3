"""The model file format, and the starter models with their cards."""

from beckon.models.format import FORMAT_VERSION, STARTERS, Model, load_model, save_model, starter_path, with_part

__all__ = ["FORMAT_VERSION", "STARTERS", "Model", "load_model", "save_model", "starter_path", "with_part"]

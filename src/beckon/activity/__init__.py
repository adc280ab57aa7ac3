"""Daily activities from a trunk sensor and, if there is one, a leg sensor (Zhu and Sheng 2011, part III); or a watch.

The default method's constants were chosen on the cross-validation folds that docs/activity.md describes.
No record says how closely each one was searched.
"""

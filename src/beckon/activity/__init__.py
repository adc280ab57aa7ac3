"""Daily activities from a trunk sensor and, if there is one, a leg sensor (Zhu and Sheng 2011, part III)."""

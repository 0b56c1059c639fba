"""The back ends, and transforms at many nodes at once: in balls, intervals or doubles."""

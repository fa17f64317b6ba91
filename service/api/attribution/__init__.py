"""Why a margin changed."""

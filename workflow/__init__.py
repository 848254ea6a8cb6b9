"""The pipeline that regenerates the tables and figures of papers."""

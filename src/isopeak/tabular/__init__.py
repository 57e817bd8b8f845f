"""Text, workbooks and Parquet as rows, with their headings and numbers."""

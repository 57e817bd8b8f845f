"""Pictures of peaks, through Matplotlib and Plotly."""

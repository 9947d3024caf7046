"""Results in, figures out. No Streamlit here."""

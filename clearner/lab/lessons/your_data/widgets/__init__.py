"""The Streamlit pieces of /Your_Data."""

"""The Streamlit pieces of /CivilComments."""

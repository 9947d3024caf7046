"""The computations behind the pages, free of Streamlit so that they can be tested and recorded."""

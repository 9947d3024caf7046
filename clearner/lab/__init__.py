"""All that exists only for the app. Of its folders, `ui` alone uses Streamlit."""

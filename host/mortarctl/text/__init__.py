"""What people type and save: units, files, TOML and spreadsheets."""

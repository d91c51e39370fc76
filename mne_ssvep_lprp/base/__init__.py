"""What every part uses: argument checks, channels, findings, text and safe writing."""

"""What Forge's agent runs in the Python environments of Axolotl and transformers."""

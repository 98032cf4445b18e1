"""Downloads a model with huggingface_hub, and uploads it under another name. Usage: copy_on_hub.py FROM TO FOLDER"""

import sys
from pathlib import Path

from huggingface_hub import CommitOperationAdd, HfApi

source, target, folder = sys.argv[1:]
hub = HfApi()
model = hub.model_info(source, revision="main")
assert model.private
names = [file.rfilename for file in model.siblings if file.rfilename != ".gitattributes"]
for name in names:
    hub.hf_hub_download(source, name, revision=model.sha, local_dir=folder)

hub.create_repo(target, private=True)
assert hub.model_info(target, revision="main").private
hub.create_commit(target, [CommitOperationAdd(name, Path(folder, name)) for name in names], commit_message="Copy")

package dev.nexa.forge.api.openai;

/** Says that a file or a model was deleted. */
record OpenAiDeletion(String id, String object, boolean deleted) {}

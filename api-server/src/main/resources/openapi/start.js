// Without `validatorUrl: null` the page would send the document's address to an outside validator.
SwaggerUIBundle({ url: "/api/openapi.json", dom_id: "#reference", validatorUrl: null, deepLinking: true, filter: true });

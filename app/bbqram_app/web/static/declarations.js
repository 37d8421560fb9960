// The options, as the service's OpenAPI document declares them. The form has no list of its own.

/** Lists of {name, help, types, choices, fallback, fields}, for each request that the page makes. */
export async function loadDeclarations(api) {
  const { paths, components } = await api.json("GET", "openapi.json");
  const resolved = (schema) => (schema.$ref ? components.schemas[schema.$ref.split("/").pop()] : schema);

  function declared(name, schema) {
    const forms = (resolved(schema).anyOf ?? schema.oneOf ?? [schema]).map(resolved).filter(({ type }) => type !== "null");
    const help = (schema.description ?? "").replaceAll("`", "");
    const types = forms.map(({ type }) => type);
    const choices = types[0] === "boolean" ? [true, false] : forms.find((form) => form.enum)?.enum;
    const fields = forms[0].properties && propertiesOf(forms[0]);
    return { name, help, types, choices, fallback: schema.default ?? null, fields };
  }
  const propertiesOf = (schema) => Object.entries(resolved(schema).properties).map((pair) => declared(...pair));
  const bodyOf = (path) => propertiesOf(paths[path].post.requestBody.content["application/json"].schema);
  const queryOf = ({ parameters }) =>
    parameters.filter((each) => each.in === "query").map(({ name, schema }) => declared(name, schema));
  const without = (options, others) => options.filter(({ name }) => !others.some((other) => other.name === name));

  const upload = queryOf(paths["/matrices"].post);
  const reading = without(upload, propertiesOf(components.schemas.DenseUpload));
  const [job, download] = [bodyOf("/prepare"), queryOf(paths["/jobs/{job_id}/circuit"].get)];
  const resources = queryOf(paths["/jobs/{job_id}/resources"].get);
  return {
    job: job.filter(({ fields }) => !fields),
    noise: job.find(({ name }) => name === "noise").fields,
    machine: without(resources, download),
    plan: bodyOf("/plan"),
    matrix: without(upload, reading),
    reading,
    download,
    estimate: without(bodyOf("/estimate"), [...upload, ...job, ...resources]),
  };
}

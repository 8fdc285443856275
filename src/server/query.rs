//! Options in a query string, and their description for OpenAPI.
//!
//! Both follow from the options' JSON Schema: each field is a parameter, with `-` for `_`, and
//! each of the limits is one that starts with `max-`.

use axum::extract::Query;
use axum::http::Uri;
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::problem::Problem;
use crate::Limits;
use crate::limits::parse_size;

/// The parameters of a route whose options are a `T`.
pub(super) struct Parameters(Vec<Parameter>);

struct Parameter {
    name: String,
    field: String,
    is_limit: bool,
    schema: Value,
}

impl Parameters {
    pub fn of<T: JsonSchema>() -> Self {
        let settings = SchemaSettings::draft2020_12().with(|s| s.inline_subschemas = true);
        let schema = settings.into_generator().into_root_schema_for::<T>();
        let list = |schema: &Value, is_limit: bool| {
            let fields = schema["properties"].as_object().into_iter().flatten();
            let prefix = if is_limit { "max-" } else { "" };
            Vec::from_iter(fields.map(|(field, schema)| Parameter {
                name: format!("{prefix}{}", field.replace('_', "-")),
                field: field.clone(),
                is_limit,
                schema: schema.clone(),
            }))
        };
        let schema = schema.as_value();
        let mut all = list(schema, false);
        all.retain(|parameter| parameter.field != "limits");
        all.extend(list(&schema["properties"]["limits"], true));
        Self(all)
    }

    /// The list for OpenAPI.
    pub fn describe(&self) -> Value {
        let describe = |Parameter { name, schema, .. }: &Parameter| {
            let mut schema = schema.as_object().cloned().unwrap_or_default();
            let description = schema.remove("description");
            json!({ "name": name, "in": "query", "description": description, "schema": schema })
        };
        self.0.iter().map(describe).collect()
    }

    /// The options of `uri` on top of `defaults`. It may lower the limits, but not raise them.
    pub fn read<T: DeserializeOwned>(
        &self,
        uri: &Uri,
        defaults: Value,
        limits: Limits,
    ) -> Result<T, Problem> {
        let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(uri)
            .map_err(|error| Problem::BadOption(error.body_text()))?;
        let mut given = Map::new();
        let mut options = defaults;
        options["limits"] = json!(limits);
        for (key, text) in pairs {
            let parameter = self.find(&key)?;
            let Parameter { name, field, .. } = parameter;
            let wrong = |cause| Problem::BadOption(format!("{name}: {cause}"));
            let mut value = parameter.parse(&text).map_err(wrong)?;
            match (given.get_mut(name), &mut value) {
                (Some(Value::Array(earlier)), Value::Array(more)) => earlier.append(more),
                (Some(_), _) => return Err(Problem::BadOption(format!("{name} is given twice"))),
                (None, _) => drop(given.insert(name.clone(), value)),
            }
            let place = match parameter.is_limit {
                true => &mut options["limits"][field],
                false => &mut options[field],
            };
            if parameter.is_limit && given[name].as_u64() > place.as_u64() {
                return Err(wrong(format!("this service allows at most {place}")));
            }
            *place = given[name].clone();
        }
        serde_path_to_error::deserialize(options).map_err(|error| {
            let name = error.path().to_string().replace('_', "-");
            Problem::BadOption(format!("{name}: {}", error.inner()))
        })
    }

    fn find(&self, key: &str) -> Result<&Parameter, Problem> {
        let spelled = key.replace('_', "-");
        self.0.iter().find(|p| p.name == spelled).ok_or_else(|| {
            let known = Vec::from_iter(self.0.iter().map(|p| p.name.as_str())).join(", ");
            Problem::BadOption(format!("{key:?} is no option here; there are {known}"))
        })
    }
}

impl Parameter {
    /// The text as a value of the parameter's type, which is first among those of an optional one.
    fn parse(&self, text: &str) -> Result<Value, String> {
        let kind = &self.schema["type"];
        Ok(match kind.as_str().or(kind[0].as_str()) {
            // A name alone means true, as a flag does. Python's clients write `True`.
            Some("boolean") => match text.to_ascii_lowercase().as_str() {
                "" | "true" | "1" => true.into(),
                "false" | "0" => false.into(),
                _ => return Err(format!("{text:?} is neither true nor false")),
            },
            Some("array") => text.split(',').collect(),
            Some("integer") if self.field.ends_with("_bytes") => parse_size(text)?.into(),
            Some("integer") => text.parse::<u64>().map_err(|e| e.to_string())?.into(),
            // Serde reads each ΔE from text too, since JSON has no infinity.
            _ => text.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, Layout, Level, Options, Signature};

    fn parsed(query: &str) -> Result<Options, String> {
        let uri = format!("/?{query}").parse().unwrap();
        let options = Parameters::of::<Options>().read(&uri, json!({}), Limits::default());
        let options: Options = options.map_err(|problem| problem.to_string())?;
        options.validate().map_err(|error| error.to_string())?;
        Ok(options)
    }

    #[test]
    fn every_kind_of_option_reaches_its_field() {
        let query = "level=visual&layout=strict&max_delta_e=0.5&keep-version&source-only=True\
            &keep=cprt,dmnd&keep=gTRC&drop-unknown=1&name=caf%C3%A9+noir&formats=png,JPG\
            &check-pixels=false&max-profile-bytes=1K&max-tags=3&max-pixels=5";
        let expected = Options {
            level: Level::Visual,
            layout: Layout::Strict,
            max_delta_e: 0.5,
            keep_version: true,
            source_only: true,
            keep: [b"cprt", b"dmnd", b"gTRC"].map(|s| Signature(*s)).into(),
            drop_unknown: true,
            name: Some("café noir".into()),
            formats: vec![Format::Png, Format::Jpeg],
            limits: Limits {
                profile_bytes: 1024,
                tags: 3,
                pixels: 5,
                ..Limits::default()
            },
            ..Options::default()
        };
        assert_eq!(parsed(query), Ok(expected));
        assert_eq!(parsed(""), Ok(Options::default()));
    }

    #[test]
    fn mistakes_are_named() {
        for (query, words) in [
            ("levle=exact", "\"levle\" is no option"),
            ("level=best", "level: \"best\" is not a level"),
            ("level=exact&level=visual", "level is given twice"),
            ("max-delta-e=1", "needs the level visual"),
            ("level=visual&max-delta-e=NaN", "0 or more"),
            (
                "level=visual&max-delta-e=x",
                "max-delta-e: \"x\" is not a number",
            ),
            ("check-pixels=perhaps", "neither true nor false"),
            ("keep=copyright", "up to four characters"),
            ("drop=wtpt", "wtpt cannot be dropped"),
            ("max-tags=101", "max-tags: this service allows at most 100"),
        ] {
            let message = parsed(query).unwrap_err();
            assert!(message.contains(words), "{query}: {message}");
        }
    }
}

//! The command's options, read from a query string.

use std::fmt::Display;
use std::str::FromStr;

use axum::extract::Query;
use axum::http::Uri;

use super::problem::Problem;
use crate::{Intent, Level, Limits, Options, Signature, VerifyOptions};

/// An option's name, and how its value goes into `T`.
pub(super) type Parameter<T> = (&'static str, fn(&mut T, &str) -> Result<(), String>);

pub(super) const OPTIONS: &[Parameter<Options>] = &[
    ("level", |o, v| parse(&mut o.level, v)),
    ("layout", |o, v| parse(&mut o.layout, v)),
    ("max-delta-e", |o, v| delta_e(&mut o.max_delta_e, v)),
    ("keep-version", |o, v| flag(&mut o.keep_version, v)),
    ("source-only", |o, v| flag(&mut o.source_only, v)),
    ("keep", |o, v| tags(&mut o.keep, v)),
    ("drop", |o, v| tags(&mut o.drop, v)),
    ("drop-unknown", |o, v| flag(&mut o.drop_unknown, v)),
    ("name", |o, v| parse(o.name.insert(String::new()), v)),
    ("allow-trailer", |o, v| flag(&mut o.allow_trailer, v)),
    ("break-signature", |o, v| flag(&mut o.break_signature, v)),
    ("check-pixels", |o, v| flag(&mut o.check_pixels, v)),
];

pub(super) const THRESHOLDS: &[Parameter<VerifyOptions>] = &[
    ("max-delta-e", |o, v| delta_e(&mut o.max_delta_e, v)),
    ("mean-delta-e", |o, v| {
        delta_e(o.mean_delta_e.insert(0.0), v)
    }),
    ("intent", |o, v| {
        parse(o.intent.insert(Intent::Perceptual), v)
    }),
];

const LIMITS: &[Parameter<Limits>] = &[
    ("max-profile-bytes", |l, v| lower(&mut l.profile_bytes, v)),
    ("max-inflated-bytes", |l, v| lower(&mut l.inflated_bytes, v)),
    ("max-tags", |l, v| lower(&mut l.tags, v)),
    ("max-table-values", |l, v| lower(&mut l.table_values, v)),
    ("max-pixels", |l, v| lower(&mut l.pixels, v)),
];

/// The options that may be given more than once.
const LISTS: [&str; 2] = ["keep", "drop"];

/// The options of `optimize`, with `level` unless the query names another.
pub(super) fn options(uri: &Uri, level: Level, mut limits: Limits) -> Result<Options, Problem> {
    let mut options = Options {
        level,
        ..Options::default()
    };
    let given = read(uri, OPTIONS, &mut options, &mut limits)?;
    if given.contains(&"max-delta-e") && options.level != Level::Visual {
        return Err(Problem::BadOption("max-delta-e needs level=visual".into()));
    }
    options.limits = limits;
    let checked = options.validate();
    checked.map_err(|error| Problem::BadOption(error.to_string()))?;
    Ok(options)
}

pub(super) fn thresholds(uri: &Uri, mut limits: Limits) -> Result<VerifyOptions, Problem> {
    let mut options = VerifyOptions::default();
    read(uri, THRESHOLDS, &mut options, &mut limits)?;
    Ok(VerifyOptions { limits, ..options })
}

/// Applies every pair of the query, and gives the names that it had.
fn read<T>(
    uri: &Uri,
    parameters: &[Parameter<T>],
    target: &mut T,
    limits: &mut Limits,
) -> Result<Vec<&'static str>, Problem> {
    let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(uri)
        .map_err(|error| Problem::BadOption(error.body_text()))?;
    let mut given = Vec::new();
    for (key, value) in pairs {
        let spelled = key.replace('_', "-");
        let (name, applied) = apply(parameters, target, &spelled, &value)
            .or_else(|| apply(LIMITS, limits, &spelled, &value))
            .ok_or_else(|| unknown(&key, parameters))?;
        if !given.contains(&name) {
            given.push(name);
        } else if !LISTS.contains(&name) {
            return Err(Problem::BadOption(format!("{name} is given twice")));
        }
        applied.map_err(|cause| Problem::BadOption(format!("{name}: {cause}")))?;
    }
    Ok(given)
}

fn apply<T>(
    parameters: &[Parameter<T>],
    target: &mut T,
    key: &str,
    value: &str,
) -> Option<(&'static str, Result<(), String>)> {
    let (name, set) = parameters.iter().find(|(name, _)| *name == key)?;
    Some((name, set(target, value)))
}

fn unknown<T>(key: &str, parameters: &[Parameter<T>]) -> Problem {
    let known: Vec<_> = names(parameters).collect();
    let known = known.join(", ");
    Problem::BadOption(format!("{key:?} is no option here; there are {known}"))
}

/// All that a route with these parameters takes.
pub(super) fn names<T>(parameters: &[Parameter<T>]) -> impl Iterator<Item = &'static str> {
    let limits = LIMITS.iter().map(|(name, _)| *name);
    parameters.iter().map(|(name, _)| *name).chain(limits)
}

fn parse<T: FromStr<Err: Display>>(field: &mut T, value: &str) -> Result<(), String> {
    *field = value.parse().map_err(|error: T::Err| error.to_string())?;
    Ok(())
}

fn delta_e(field: &mut f64, value: &str) -> Result<(), String> {
    let number = value
        .parse()
        .ok()
        .filter(|n| (0.0..f64::INFINITY).contains(n));
    *field = number.ok_or_else(|| format!("{value:?} is not a number, 0 or more"))?;
    Ok(())
}

/// A name alone means true, as a flag does. Python's clients write `True`.
fn flag(field: &mut bool, value: &str) -> Result<(), String> {
    *field = match value.to_ascii_lowercase().as_str() {
        "" | "true" | "1" => true,
        "false" | "0" => false,
        _ => return Err(format!("{value:?} is neither true nor false")),
    };
    Ok(())
}

fn tags(list: &mut Vec<Signature>, value: &str) -> Result<(), String> {
    for name in value.split(',') {
        let tag = Signature::from_str(name).map_err(|error| error.to_string())?;
        list.push(tag);
    }
    Ok(())
}

fn lower<T>(limit: &mut T, value: &str) -> Result<(), String>
where
    T: FromStr<Err: Display> + Display + Ord + Copy,
{
    let ceiling = *limit;
    parse(limit, value)?;
    if *limit > ceiling {
        return Err(format!("this service allows at most {ceiling}"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layout;

    fn parsed(query: &str) -> Result<Options, String> {
        let uri = format!("/?{query}").parse().unwrap();
        options(&uri, Level::Exact, Limits::default()).map_err(|problem| problem.to_string())
    }

    #[test]
    fn every_option_reaches_its_field() {
        let query = "level=visual&layout=strict&max_delta_e=0.5&keep-version&source-only=True\
            &keep=cprt,dmnd&keep=gTRC&drop=vcgt&drop-unknown=1&name=caf%C3%A9+noir\
            &allow-trailer=true&break-signature=false&check-pixels&max-profile-bytes=1\
            &max-inflated-bytes=2&max-tags=3&max-table-values=4&max-pixels=5";
        let expected = Options {
            level: Level::Visual,
            layout: Layout::Strict,
            max_delta_e: 0.5,
            keep_version: true,
            source_only: true,
            keep: [b"cprt", b"dmnd", b"gTRC"].map(|s| Signature(*s)).into(),
            drop: vec![Signature(*b"vcgt")],
            drop_unknown: true,
            name: Some("café noir".into()),
            allow_trailer: true,
            break_signature: false,
            check_pixels: true,
            limits: Limits {
                profile_bytes: 1,
                inflated_bytes: 2,
                tags: 3,
                table_values: 4,
                pixels: 5,
            },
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
            ("max-delta-e=1", "needs level=visual"),
            ("level=visual&max-delta-e=NaN", "0 or more"),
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

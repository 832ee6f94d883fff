//! What kind of road each row is: its tags, its class, its modes, and whether links may end on it.

use indexmap::IndexMap;
use serde_json::json;

use super::chains::Hashed;
use super::classes::RoadClass::{self, *};
use super::description::Layout;
use super::evidence::{ENOUGH_ROWS, Evidence, Tested};
use super::fields::{FieldValues, Values, add};
use super::modes::{self, Mode, Vehicle};
use super::schema::Column;
use super::tools::{self, FALSE};
use super::value::{Value, canonical};
use super::{access, class_codes, names, quantities, tags};
use crate::support::error::{Error, Result};

pub fn recognise(layout: &mut Layout, known: &Evidence) -> Result<()> {
    layout.tags = known.column_or("tags", || {
        Ok(known
            .columns()
            .filter(|column| holds_tags(column, known))
            .max_by_key(|column| known.profile.is_filled(&column.name)))
    })?;
    layout.note("tags", "its values are keys with values");
    let found = class_field(layout, known);
    let codes = if found.is_none() || known.overrides.has("class") {
        class_codes::find(known)?
    } else {
        None
    };
    layout.note(
        "class",
        found.as_ref().map_or(
            "its codes are those of a table of classes, or of the tool".into(),
            |(_, why)| why.clone(),
        ),
    );
    layout.class = known.overrides.or("class", || {
        Ok(found.map(|(field, _)| field).or(codes.as_ref().map(|(name, _)| name.clone())))
    })?;
    let codes = codes.filter(|(name, _)| layout.class.as_ref() == Some(name));
    layout.classes = known
        .overrides
        .or("classes", || Ok(codes.map_or_else(IndexMap::new, |(_, classes)| classes)))?;
    recognise_modes(layout, known)?;
    recognise_marks(layout, known)
}

fn holds_tags(column: &Column, known: &Evidence) -> bool {
    let (is_named, mut texts) = (
        tools::TAGS.iter().any(|name| names::is_same(name, &column.name)),
        known.values(column).iter().filter_map(Value::text),
    );
    match texts.next().filter(|_| !column.is_number()) {
        Some(first) if first.starts_with('{') => {
            (is_named || texts.chain([first]).any(|text| text.contains("\"highway\"")))
                && !column.is_array()
        }
        Some(first) => tags::are_tags(&first),
        None => {
            is_named
                && (column.is_text() || ["hstore", "json", "jsonb"].contains(&column.base.as_str()))
        }
    }
}

/// The field with the most classes of road. One that is not named for them needs two different ones.
fn class_field(layout: &Layout, known: &Evidence) -> Option<(String, String)> {
    let columns = known.columns().filter(|column| {
        known.numbers(column).is_none()
            && !column.is_spatial()
            && Some(&column.name) != layout.tags.as_ref()
    });
    let tag = known.field(layout, tools::CLASSES[0]).filter(|name| known.find(name).is_none());
    let score = |field: String| {
        let rank = tools::CLASSES
            .iter()
            .position(|name| names::is_same(name, &field) || names::is_cut_from(&field, name));
        let texts = known.texts(layout, &field);
        // A column of names is seen to be one from its first values.
        let is_promising = rank.is_some()
            || texts
                .iter()
                .flatten()
                .take(3 * ENOUGH_ROWS)
                .any(|text| RoadClass::called(text).is_some_and(RoadClass::is_road));
        let classes: Vec<Option<RoadClass>> = texts
            .iter()
            .flatten()
            .filter(|_| is_promising)
            .map(|text| RoadClass::called(text))
            .collect();
        let roads = || classes.iter().flatten().filter(|class| class.is_road());
        let tested = Tested { cases: classes.len(), holds: classes.iter().flatten().count() };
        let is_varied = classes.iter().flatten().any(|class| Some(class) != roads().next())
            && roads().any(|class| class.is_open_to(Vehicle::Car));
        let is_osm = rank == Some(0) && known.find(&field).is_some();
        let is_class = is_osm
            || (roads().next().is_some() && rank.is_some())
            || (tested.share() > 0.5 && (is_varied || roads().any(|&class| class == Motorway)));
        is_class.then(|| {
            (
                (is_osm, roads().count(), std::cmp::Reverse(rank.unwrap_or(usize::MAX))),
                field,
                format!("{tested} values are classes of road"),
            )
        })
    };
    let best = columns
        .map(|column| column.name.clone())
        .chain(tag)
        .filter_map(score)
        .max_by_key(|(score, ..)| *score);
    best.map(|(_, field, why)| (field, why))
}

/// Whether the rows are ways as OpenStreetMap has them, of which only some are roads.
fn is_raw_osm(layout: &Layout, known: &Evidence) -> bool {
    let is_highway =
        |field: &String| names::is_same(field, tools::CLASSES[0]) || names::is_opaque(field);
    let mut of_raw_ways = tools::WAY_IDS.iter().chain(&["waterway", "railway"]);
    layout.class.as_ref().is_some_and(is_highway)
        && layout.classes.is_empty()
        && (layout.tags.is_some() || of_raw_ways.any(|name| known.find(name).is_some()))
}

fn recognise_modes(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let texts = |column: &Column| known.values(column).iter().filter_map(Value::text);
    let is_named = |column: &Column| {
        tools::MODES.iter().any(|name| {
            names::is_same(name, &column.name) || names::is_cut_from(&column.name, name)
        })
    };
    let has_words = |column: &Column| {
        Tested::of(texts(column).take(5 * ENOUGH_ROWS).map(|text| {
            modes::listed(&text)
                .any(|word| Vehicle::called(word).is_some() || word.eq_ignore_ascii_case("all"))
        }))
    };
    let is_modes = |column: &&Column| {
        let is_filled = || 2 * texts(column).count() > known.lines.len();
        let has_letters = || {
            texts(column).all(|text| text.chars().all(|letter| "cwbt".contains(letter)))
                && texts(column).any(|text| text.len() > 1 && text.contains('c'))
        };
        Some(&column.name) != layout.class.as_ref()
            && !column.is_spatial()
            && known.numbers(column).is_none()
            && (is_named(column)
                || (is_filled()
                    && Some(&column.name) != layout.tags.as_ref()
                    && ((has_words(column).share() > 0.6
                        && texts(column).all(|text| text.len() < 200)
                        && Hashed::of(known.values(column)).distinct < 40
                        && !names::has_stem(&column.name, &["name", "note", "facil"]))
                        || has_letters())))
    };
    let is_raw = is_raw_osm(layout, known);
    let modes = known.column_or("modes", || {
        Ok(known
            .columns()
            .filter(|_| !is_raw)
            .filter(is_modes)
            .min_by_key(|column| !is_named(column)))
    })?;
    let column = modes.as_ref().and_then(|name| known.find(name));
    layout.reverse_modes = known.column_or("reverse_modes", || {
        Ok(column.and_then(|column| quantities::reverse_of(&column.name, known.table)))
    })?;
    let are_letters = |column: &Column| {
        has_words(column).holds == 0
            && texts(column).all(|text| text.chars().all(char::is_alphabetic))
            && texts(column).any(|text| {
                text.contains(['c', 'w'])
                    && (text.len() <= 2
                        || known.tool.has_lettered_modes
                        || text.chars().all(|letter| "cwbt".contains(letter)))
            })
    };
    layout.modes_are_letters =
        known.overrides.or("modes_are_letters", || Ok(column.is_some_and(are_letters)))?;
    layout.modes = modes;
    layout.note("modes", "its values list modes");
    layout.note("reverse_modes", "it is named for the way back");

    let is_flag = |column: &&Column| {
        let is_part = |word: &String| {
            Vehicle::called(word).is_some() || tools::MODE_FLAG_WORDS.contains(&word.as_str())
        };
        Vehicle::named_in(&column.name).is_some()
            && names::words(&column.name).iter().all(is_part)
            && texts(column).all(|text| access::opens(&text).is_some())
    };
    layout.mode_flags = known.columns_or("mode_flags", || {
        Ok(known.columns().filter(|_| !is_raw).filter(is_flag).collect())
    })?;
    layout.note("mode_flags", "they are named for a mode, and say yes or no");

    layout.mode = known.overrides.or("mode", || Ok(None))?;
    match layout.mode.as_deref().map(Mode::new) {
        Some(Mode { name, vehicle: None }) if layout.modes.is_none() => {
            Err(Error::invalid("mode", format!("must be car, bicycle or foot, but is \"{name}\""))
                .with_hint(format!(
                    "For another mode, the table needs a column that lists each row's modes. {}",
                    known.overrides.ask_for(json!({"modes": "allowed_uses"}))
                )))
        }
        _ => Ok(()),
    }
}

/// Sets the rules that say which rows are roads, links, ferries and barriers, and which take no link.
fn recognise_marks(layout: &mut Layout, known: &Evidence) -> Result<()> {
    let (overrides, is_raw) = (known.overrides, is_raw_osm(layout, known));
    let named = tools::CLASSES
        .iter()
        .filter_map(|name| known.find(name))
        .filter(|column| known.numbers(column).is_none() && !column.is_spatial());
    let mut class_fields: Vec<String> = named.map(|column| column.name.clone()).collect();
    class_fields.extend(layout.class.clone().filter(|field| !class_fields.contains(field)));
    let of_classes = |fields: &[String], classes: &[RoadClass]| {
        let mut marks = FieldValues::new();
        for field in fields {
            let codes = layout
                .classes
                .iter()
                .filter(|(_, class)| classes.contains(class))
                .map(|(code, _)| code.as_str());
            let has_codes = !layout.classes.is_empty() && Some(field) == layout.class.as_ref();
            add(
                &mut marks,
                field,
                if has_codes {
                    Values::any_of(codes)
                } else {
                    Values::any_of(classes.iter().flat_map(|class| class.words()).copied())
                },
            );
        }
        marks
    };
    // A table that has no roads at all has no class, so its rivers or railways are its network.
    let main = layout.class.as_slice();
    let (mut not_roads, mut barriers) = (
        of_classes(main, &[NotRoad, Barrier]),
        of_classes(main, &[Motorway, MotorwayLink, Barrier]),
    );
    let (mut connectors, mut ferries) =
        (of_classes(&class_fields, &[Connector]), of_classes(&class_fields, &[Ferry]));
    let (mut off_ground, mut not_linkable) = (
        of_classes(&class_fields, &[OffGround, Indoor]),
        of_classes(&class_fields, &[Motorway, MotorwayLink, Steps]),
    );
    let mut implied_one_way = FieldValues::new();
    let tagged = |marks: &mut FieldValues, key: &str, values: &[&str]| {
        known
            .field(layout, key)
            .into_iter()
            .for_each(|field| add(marks, &field, Values::any_of(values.iter().copied())))
    };
    tagged(&mut ferries, "route", &["ferry"]);
    tagged(&mut off_ground, "location", &["underground", "overground", "underwater", "indoor"]);
    for field in main.iter().filter(|_| is_raw) {
        add(&mut not_roads, field, Values::AnyOf(vec![None]));
        add(&mut implied_one_way, field, Values::any_of(["motorway"]));
        tagged(&mut implied_one_way, "junction", &["roundabout", "circular"]);
        tagged(&mut barriers, "railway", Barrier.words());
        tagged(&mut barriers, "waterway", Barrier.words());
        for column in known.columns().filter(|column| names::is_opaque(&column.name)) {
            let has_barriers = known
                .values(column)
                .iter()
                .filter_map(Value::text)
                .any(|text| ["stream", "river", "rail"].contains(&text.as_ref()));
            tagged(&mut barriers, &column.name, if has_barriers { Barrier.words() } else { &[] });
        }
    }
    for field in
        main.iter().filter(|_| !layout.classes.is_empty() && known.tool.links_have_no_class)
    {
        add(&mut connectors, field, Values::AnyOf(vec![None]));
    }
    if let Some(column) = known.tool.link_column.and_then(|name| known.find(name)) {
        add(&mut connectors, &column.name, Values::all_but(&[]));
    }
    let flagged = |marks: &mut FieldValues, words: &[&str]| {
        flags(layout, known, words)
            .into_iter()
            .for_each(|field| add(marks, &field, Values::all_but(FALSE)))
    };
    flagged(&mut off_ground, tools::OFF_GROUND_FLAGS);
    if !is_raw {
        flagged(&mut ferries, &["ferry"]);
        flagged(&mut not_linkable, tools::MOTORWAY_FLAGS);
        flagged(&mut barriers, tools::MOTORWAY_FLAGS);
    }
    for field in tools::LEVELS
        .iter()
        .filter_map(|name| known.field(layout, name))
        .filter(|field| holds_levels(&known.texts(layout, field)))
    {
        add(&mut off_ground, &field, Values::all_but(&["0"]));
    }
    for column in tools::ROAD_FLAGS.iter().filter_map(|name| known.find(name)) {
        add(&mut not_roads, &column.name, Values::any_of(FALSE.iter().copied()));
    }

    layout.implied_one_way = overrides.or("implied_one_way", || Ok(implied_one_way))?;
    layout.not_roads = overrides.or("not_roads", || Ok(not_roads))?;
    (layout.connectors, layout.ferries) =
        (overrides.or("connectors", || Ok(connectors))?, overrides.or("ferries", || Ok(ferries))?);
    (layout.barriers, layout.off_ground) = (
        overrides.or("barriers", || Ok(barriers))?,
        overrides.or("off_ground", || Ok(off_ground))?,
    );
    for (field, values) in
        [&layout.connectors, &layout.ferries, &layout.off_ground].into_iter().flatten()
    {
        add(&mut not_linkable, field, values.clone());
    }
    layout.not_linkable = overrides.or("not_linkable", || Ok(not_linkable))?;
    for key in [
        "implied_one_way",
        "not_roads",
        "not_linkable",
        "connectors",
        "ferries",
        "barriers",
        "off_ground",
    ] {
        layout.note(key, "these are the values that have that meaning in such fields");
    }
    Ok(())
}

/// The fields that say yes or no to one of these words. One that says yes of most rows means something else.
fn flags(layout: &Layout, known: &Evidence, words: &[&str]) -> Vec<String> {
    let is_flag = |column: &&Column| {
        let own: String = names::words(&column.name)
            .into_iter()
            .filter(|word| !["is", "has", "flag", "flg", "yn"].contains(&word.as_str()))
            .collect();
        words
            .iter()
            .any(|word| names::is_same(word, &own) || names::is_cut_from(&column.name, word))
            && !column.is_spatial()
    };
    let mut fields: Vec<String> =
        known.columns().filter(is_flag).map(|column| column.name.clone()).collect();
    fields.retain(|field| {
        let is_set = |text: &Option<std::borrow::Cow<str>>| {
            text.as_ref().is_some_and(|text| {
                !FALSE.iter().any(|no| no.eq_ignore_ascii_case(canonical(text)))
            })
        };
        let tested = Tested::of(known.texts(layout, field).iter().map(is_set));
        tested.cases < 4 * ENOUGH_ROWS || tested.share() < 0.8
    });
    let tags = words.iter().filter(|word| {
        layout.tags.is_some() && tools::OSM_FLAGS.contains(word) && known.find(word).is_none()
    });
    fields.into_iter().chain(tags.map(|&word| word.into())).collect()
}

/// A level is a small number, and 0 or blank for most rows. A layer of a drawing, or a rank of road, is not.
fn holds_levels(texts: &[Option<std::borrow::Cow<str>>]) -> bool {
    let level = |text: &str| text.split([';', ',']).next()?.trim().parse::<f64>().ok();
    let is_on_ground = |text: &Option<std::borrow::Cow<str>>| {
        text.as_deref().is_none_or(|text| level(text) == Some(0.0))
    };
    let are_numbers = Tested::of(
        texts.iter().flatten().map(|text| level(text).is_some_and(|level| level.abs() < 100.0)),
    );
    (are_numbers.cases == 0 || are_numbers.share() > 0.8)
        && (texts.is_empty() || Tested::of(texts.iter().map(is_on_ground)).share() >= 0.3)
}

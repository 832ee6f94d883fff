//! How long a row takes: by the table's own time, else by its speed, else by its class of road.

use super::classes::{RoadClass, WALKING};
use super::description::Layout;
use super::fields::{Fields, Slot, Texts, items};
use super::measures::{self, Measure, Pace, Unit};
use super::modes::Vehicle;
use super::value::Value;
use crate::support::error::Result;

/// Where a record has a [`Measure`]: from the source, and back.
struct MeasureReader {
    sources: [Source; 2],
    unit: Unit,
}

#[derive(Clone, Copy)]
enum Source {
    Column(usize),
    Tag(Slot),
}

pub struct PaceRules {
    vehicle: Vehicle,
    time: Option<MeasureReader>,
    speed: Option<MeasureReader>,
    length: Option<MeasureReader>,
    /// OpenStreetMap's limits for each direction, and its time for a ferry.
    limits: [Option<Slot>; 2],
    duration: Option<Slot>,
}

impl PaceRules {
    pub fn new(layout: &Layout, fields: &mut Fields, vehicle: Vehicle) -> Result<Self> {
        let mut reader = |measure: Option<&Measure>| {
            measure.map(|own| MeasureReader::new(own, fields)).transpose()
        };
        let (time, speed) =
            (reader(layout.times.get(vehicle.name()))?, reader(layout.speeds.get(vehicle.name()))?);
        let length = reader(
            layout.length.as_ref().filter(|length| speed.is_some() && length.unit != Unit::Degrees),
        )?;
        let has_limits = vehicle == Vehicle::Car && layout.tags.is_some();
        let limits = ["maxspeed:forward", "maxspeed:backward"]
            .map(|key| has_limits.then(|| fields.find(key)).flatten());
        Ok(Self {
            vehicle,
            time,
            speed,
            length,
            limits,
            duration: layout.tags.as_ref().and_then(|_| fields.find("duration")),
        })
    }

    /// From the source, and back.
    pub fn paces(
        &self,
        values: &[Value],
        texts: &Texts,
        class: Option<RoadClass>,
        is_on_foot: bool,
    ) -> [Pace; 2] {
        let read =
            |measure: &Option<MeasureReader>, end| measure.as_ref()?.read(values, texts, end);
        let by_class = if is_on_foot {
            WALKING
        } else {
            class.unwrap_or(RoadClass::Unclassified).speed(self.vehicle)
        };
        let crossing = texts.get(self.duration).filter(|_| class == Some(RoadClass::Ferry));
        [0, 1].map(|end| {
            if let Some(seconds) =
                read(&self.time, end).or_else(|| measures::duration_in_seconds(crossing?))
            {
                return Pace::Seconds(seconds);
            }
            let limit = texts.get(self.limits[end]).and_then(|limit| in_unit(limit, Unit::Kmh));
            let speed = limit.or_else(|| read(&self.speed, end)).filter(|&speed| speed > 0.0);
            match speed.zip(read(&self.length, end)) {
                Some((speed, metres)) => Pace::Seconds(Pace::Kmh(speed).seconds(metres)),
                None => Pace::Kmh(speed.unwrap_or(by_class)),
            }
        })
    }
}

impl MeasureReader {
    fn new(measure: &Measure, fields: &mut Fields) -> Result<Self> {
        let mut source = |name: &str| match fields.number_column(name) {
            Some(column) => Ok(Source::Column(column)),
            None => fields.expect(name).map(Source::Tag),
        };
        let forward = source(&measure.field)?;
        Ok(Self {
            sources: [forward, measure.reverse.as_deref().map_or(Ok(forward), source)?],
            unit: measure.unit,
        })
    }

    /// In metres, seconds or km/h. A direction that is blank or closed has the other's.
    fn read(&self, values: &[Value], texts: &Texts, end: usize) -> Option<f64> {
        let of = |source: Source| match source {
            Source::Column(column) => Some(values[column].number()? * self.unit.size()),
            Source::Tag(slot) => in_unit(texts.get(Some(slot))?, self.unit),
        };
        let usable =
            |end: usize| of(self.sources[end]).filter(|value| (0.0..CLOSING).contains(value));
        usable(end).or_else(|| usable(1 - end))
    }
}

/// No row is a year or a thousand times round the Earth long, but the costs that close one may be.
const CLOSING: f64 = 3e7;

/// Of a list, as where OSMnx has merged ways, the mean.
fn in_unit(text: &str, unit: Unit) -> Option<f64> {
    let size = |(number, own): (f64, &str)| {
        number * if own.trim() == "mph" { Unit::Mph } else { unit }.size()
    };
    let (sum, count) = items(text)
        .filter_map(measures::quantity)
        .map(size)
        .fold((0.0, 0.0), |(sum, count), own| (sum + own, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

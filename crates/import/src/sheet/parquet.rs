//! A Parquet file's rows as text cells, under its column names.

use csv::StringRecord;
use curvesmith_base::{Result, ensure, invalid};
use curvesmith_market::calendar::{Date, Month, add_days};
use jiff::tz::TimeZone;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::workbook::{Grid, MAX_CELLS};
use crate::words::cells::NUMBER_MARK;
use crate::words::stamps::{day_in, time_zone};

const EPOCH: Date = jiff::civil::date(1970, 1, 1);
const SECONDS_PER_DAY: i64 = 86_400;

pub fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

/// What a column's whole numbers count from 1970, if they are not amounts.
#[derive(Clone, Copy, Default, PartialEq)]
enum Ticks {
    #[default]
    None,
    /// The crate hands these over as plain integers.
    Nanoseconds,
    /// Of pandas' periods.
    Days,
    Months,
    OtherPeriods,
}

/// How a column's times are stored.
#[derive(Clone, Default)]
struct Clock {
    ticks: Ticks,
    /// Whether they were converted to UTC.
    is_utc: bool,
    /// The zone that they were converted from, if the file names it.
    zone: Option<TimeZone>,
}

impl Clock {
    /// `pandas` is what pandas says of the file's columns. `None` for a column that holds no times.
    fn of(column: &parquet::schema::types::Type, pandas: &serde_json::Value) -> Option<Self> {
        use parquet::basic::{LogicalType, TimeUnit, Type};
        let mut described = pandas["columns"].as_array().into_iter().flatten();
        let own = described.find(|own| own["field_name"] == column.name());
        let of_pandas = |pointer: &str| own?.pointer(pointer)?.as_str();
        let period = of_pandas("/numpy_type").and_then(|name| name.strip_prefix("period"));
        let (ticks, is_utc) = match (column.get_basic_info().logical_type_ref(), period) {
            (Some(LogicalType::Timestamp(stamp)), _) if stamp.unit == TimeUnit::NANOS => {
                (Ticks::Nanoseconds, stamp.is_adjusted_to_u_t_c)
            }
            (Some(LogicalType::Timestamp(stamp)), _) => (Ticks::None, stamp.is_adjusted_to_u_t_c),
            (_, Some("[D]")) => (Ticks::Days, false),
            (_, Some("[M]")) => (Ticks::Months, false),
            (_, Some(_)) => (Ticks::OtherPeriods, false),
            // Spark and Hive store every stamp so, in UTC. pandas says when its own have no zone.
            _ if column.is_primitive() && column.get_physical_type() == Type::INT96 => {
                (Ticks::None, of_pandas("/pandas_type") != Some("datetime"))
            }
            _ => return None,
        };
        // A frame that was itself converted to UTC has lost its zone.
        let named =
            of_pandas("/metadata/timezone").filter(|name| !["UTC", "+00:00"].contains(name));
        Some(Self {
            ticks,
            is_utc,
            zone: named.and_then(|name| time_zone(name).ok()),
        })
    }

    /// `ticks` are since 1970, and there are so many `a_second`. A stamp in UTC with no zone keeps its time, from which
    /// the reader of dates judges whether its day is certain.
    fn timestamp(&self, ticks: i64, a_second: i64) -> String {
        let seconds = ticks.div_euclid(a_second);
        let day = day_after_epoch(seconds.div_euclid(SECONDS_PER_DAY));
        let time = jiff::civil::Time::midnight()
            + jiff::SignedDuration::from_secs(seconds.rem_euclid(SECONDS_PER_DAY));
        match &self.zone {
            _ if !self.is_utc => day.to_string(),
            Some(zone) => day_in(zone, day.to_datetime(time)).to_string(),
            None => format!("{day} {time} UTC"),
        }
    }
}

fn day_after_epoch(days: i64) -> Date {
    add_days(EPOCH, i32::try_from(days).unwrap_or(i32::MAX))
}

fn text_of(field: &Field, clock: &Clock) -> String {
    let number = |number: &dyn std::fmt::Display| format!("{NUMBER_MARK}{number}");
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text.replace(NUMBER_MARK, "\u{fffd}"),
        Field::Double(value) if value.is_nan() => String::new(),
        Field::Float(value) if value.is_nan() => String::new(),
        Field::Double(value) => number(value),
        Field::Float(value) => number(value),
        Field::Date(days) => add_days(EPOCH, *days).to_string(),
        Field::TimestampMillis(ticks) => clock.timestamp(*ticks, 1_000),
        Field::TimestampMicros(ticks) => clock.timestamp(*ticks, 1_000_000),
        &Field::Long(ticks) => match clock.ticks {
            Ticks::None => number(field),
            Ticks::Nanoseconds => clock.timestamp(ticks, 1_000_000_000),
            Ticks::Days => day_after_epoch(ticks).to_string(),
            Ticks::Months => Month::of(EPOCH)
                .plus(i32::try_from(ticks).unwrap_or(i32::MAX))
                .to_string(),
            Ticks::OtherPeriods => "a pandas period that is neither a day nor a month".to_owned(),
        },
        Field::Byte(_) | Field::Short(_) | Field::Int(_) | Field::Decimal(_) => number(field),
        other => other.to_string(),
    }
}

pub fn open(bytes: &[u8]) -> Result<Grid> {
    let damaged = |cause: &dyn std::fmt::Display| {
        invalid!(
            "the Parquet file cannot be read ({cause}); export it again, with Snappy, Zstandard or gzip compression or none"
        )
    };
    // The crate panics on some damaged files, where it should fail.
    let read = std::panic::catch_unwind(|| rows(bytes).map_err(|cause| damaged(&cause)));
    let rows = read.unwrap_or_else(|_| Err(damaged(&"it is damaged")))?;
    ensure!(
        rows.is_some(),
        "it has over {MAX_CELLS} cells; split it by commodity or year"
    );
    let mut grid = Grid::default();
    grid.rows = (1..).zip(rows.unwrap_or_default()).collect();
    Ok(grid)
}

/// `None` if there are too many.
fn rows(bytes: &[u8]) -> parquet::errors::Result<Option<Vec<StringRecord>>> {
    let reader = SerializedFileReader::new(bytes::Bytes::copy_from_slice(bytes))?;
    let metadata = reader.metadata().file_metadata();
    let columns = metadata.schema().get_fields();
    if (metadata.num_rows() as usize).saturating_mul(columns.len()) > MAX_CELLS {
        return Ok(None);
    }
    let mut entries = metadata.key_value_metadata().into_iter().flatten();
    let pandas = entries
        .find(|entry| entry.key == "pandas")
        .and_then(|entry| serde_json::from_str(entry.value.as_ref()?).ok());
    let pandas: serde_json::Value = pandas.unwrap_or_default();
    let clocks: Vec<Option<Clock>> = columns
        .iter()
        .map(|column| Clock::of(column, &pandas))
        .collect();
    let headings = columns
        .iter()
        .zip(&clocks)
        .map(|(column, clock)| match column.name() {
            // This is pandas' name for an index that has none.
            "__index_level_0__" if clock.is_some() => "timestamp",
            name => name,
        });
    let mut rows = vec![headings.collect()];
    let clocks: Vec<Clock> = clocks.into_iter().map(Option::unwrap_or_default).collect();
    for row in reader.get_row_iter(None)? {
        let row = row?;
        let cells = row.get_column_iter().zip(&clocks);
        rows.push(
            cells
                .map(|((_, field), clock)| text_of(field, clock))
                .collect(),
        );
    }
    Ok(Some(rows))
}

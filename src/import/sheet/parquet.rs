//! A Parquet file's rows as text cells, under its column names.

use csv::StringRecord;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::workbook::{Grid, MOST_CELLS};
use crate::Result;
use crate::calendar::{Date, add_days};
use crate::diagnostics::{ensure, invalid};
use crate::import::words::cells::NUMBER_MARK;

const EPOCH: Date = jiff::civil::date(1970, 1, 1);
const SECONDS_A_DAY: i64 = 86_400;

pub fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

/// How a column's timestamps are stored.
#[derive(Clone, Copy, Default)]
struct Clock {
    /// pandas stores dates in nanoseconds, which the crate hands over as plain integers.
    is_nanoseconds: bool,
    /// Whether they were converted to UTC from a time zone.
    is_utc: bool,
}

/// `ticks` are since 1970, and there are so many `a_second`. Midnight east of Greenwich is the afternoon or evening
/// before in UTC, so such a time becomes text that no reader takes for a date.
fn timestamp(ticks: i64, a_second: i64, clock: Clock) -> String {
    let seconds = ticks.div_euclid(a_second);
    let day = add_days(
        EPOCH,
        i32::try_from(seconds.div_euclid(SECONDS_A_DAY)).unwrap_or(i32::MAX),
    );
    match seconds.rem_euclid(SECONDS_A_DAY) / 3600 {
        hour @ 11.. if clock.is_utc => {
            format!("{hour}h UTC on {day}, which may be the next day where it was stamped")
        }
        _ => day.to_string(),
    }
}

fn text_of(field: &Field, clock: Clock) -> String {
    let number = |number: &dyn std::fmt::Display| format!("{NUMBER_MARK}{number}");
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text.replace(NUMBER_MARK, "\u{fffd}"),
        Field::Double(value) if value.is_nan() => String::new(),
        Field::Float(value) if value.is_nan() => String::new(),
        Field::Double(value) => number(value),
        Field::Float(value) => number(value),
        Field::Date(days) => add_days(EPOCH, *days).to_string(),
        Field::TimestampMillis(ticks) => timestamp(*ticks, 1_000, clock),
        Field::TimestampMicros(ticks) => timestamp(*ticks, 1_000_000, clock),
        Field::Long(ticks) if clock.is_nanoseconds => timestamp(*ticks, 1_000_000_000, clock),
        Field::Byte(_) | Field::Short(_) | Field::Int(_) | Field::Long(_) | Field::Decimal(_) => {
            number(field)
        }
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
        "it has over {MOST_CELLS} cells; split it by commodity or year"
    );
    let mut grid = Grid::default();
    grid.rows = (1..).zip(rows.unwrap_or_default()).collect();
    Ok(grid)
}

/// `None` if there are too many.
fn rows(bytes: &[u8]) -> parquet::errors::Result<Option<Vec<StringRecord>>> {
    use parquet::basic::{LogicalType, TimeUnit};
    let reader = SerializedFileReader::new(bytes::Bytes::copy_from_slice(bytes))?;
    let metadata = reader.metadata().file_metadata();
    let columns = metadata.schema().get_fields();
    if (metadata.num_rows() as usize).saturating_mul(columns.len()) > MOST_CELLS {
        return Ok(None);
    }
    let clock =
        |column: &parquet::schema::types::TypePtr| match column.get_basic_info().logical_type_ref()
        {
            Some(LogicalType::Timestamp(stamp)) => Some(Clock {
                is_nanoseconds: stamp.unit == TimeUnit::NANOS,
                is_utc: stamp.is_adjusted_to_u_t_c,
            }),
            _ => None,
        };
    let clocks: Vec<Option<Clock>> = columns.iter().map(clock).collect();
    let headings = columns
        .iter()
        .zip(&clocks)
        .map(|(column, clock)| match column.name() {
            // This is pandas' name for an index that has none.
            "__index_level_0__" if clock.is_some() => "timestamp",
            name => name,
        });
    let mut rows = vec![headings.collect()];
    for row in reader.get_row_iter(None)? {
        let row = row?;
        let cells = row.get_column_iter().zip(&clocks);
        rows.push(
            cells
                .map(|((_, field), clock)| text_of(field, clock.unwrap_or_default()))
                .collect(),
        );
    }
    Ok(Some(rows))
}

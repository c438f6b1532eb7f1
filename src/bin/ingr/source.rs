//! An input that is open, with the images that are to be converted and their places.

use std::path::Path;

use ingr::tiff::geokeys;
use ingr::{File, Format, Frame, GeorefSource, Georeferencing, SampleType, escape_path};

use crate::args::convert::Georef;
use crate::design::Design;
use crate::import::import;
use crate::job::{Job, Target};
use crate::picture::Picture;
use crate::place::is_same_place;
use crate::report::{Result, Warnings, about};
use crate::tree::foreign_kind;

pub struct Source<'a> {
    pub path: &'a Path,
    pub job: &'a Job<'a>,
    pub threads: usize,
    pub warnings: &'a Warnings,
    pub file: File,
    pub images: Vec<(usize, Georeferencing)>,
}

impl<'a> Source<'a> {
    pub fn open(
        path: &'a Path,
        job: &'a Job,
        threads: usize,
        warnings: &'a Warnings,
    ) -> Result<Self> {
        let (args, mut options) = (job.args, job.args.reading.options());
        (options.threads, options.salvage, options.on_warning) =
            (threads, args.salvage, warnings.handler());
        let (mut file, mut imported) = (File::open_with(path, &options), None);
        if let Some(kind) = file.is_err().then(|| foreign_kind(path)).flatten() {
            if !matches!(job.target, Target::Native(Format::Ingr | Format::Rla)) {
                return Err(about(path, "a TIFF or a PNG converts only to INGR or RLA"));
            }
            file = File::from_source(
                imported.insert(import(path, kind, job, warnings)?).clone(),
                path,
                &options,
            );
        }
        let mut source = Self { path, job, threads, warnings, file: file?, images: Vec::new() };
        if !args.salvage && !source.file.defects().is_empty() {
            return Err(about(path, "part of it is out of reach; --salvage converts the rest"));
        }
        for index in source.chosen_images()? {
            source.images.push((index, source.place(index)?));
        }
        // Only now is it known what scaling has to leave out.
        options.nodata = source.images[0].1.nodata;
        if options.nodata.is_some() && (args.max_size.is_some() || args.cog) {
            source.file = imported.map_or_else(
                || File::open_with(path, &options),
                |bytes| File::from_source(bytes, path, &options),
            )?;
        }
        Ok(source)
    }

    pub fn warn(&self, cause: impl std::fmt::Display) {
        self.warnings.add(about(self.path, cause));
    }

    fn chosen_images(&self) -> Result<Vec<usize>> {
        let count = self.file.images().len();
        match self.job.args.image {
            Some(index) => Ok(self.file.image(index).map(|_| vec![index])?),
            None if count > 1 && self.job.args.cog => Err(about(
                self.path,
                format_args!("a COG holds one image, and it has {count}; see --image"),
            )),
            None if count > 1
                && matches!(self.job.target, Target::Png | Target::Native(Format::Img)) =>
            {
                self.warn(format_args!(
                    "only the first of its {count} images is converted; see --image"
                ));
                Ok(vec![0])
            }
            None => Ok((0..count).collect()),
        }
    }

    fn place(&self, index: usize) -> Result<Georeferencing> {
        let (args, target) = (self.job.args, self.job.target);
        let mut place = self.job.places.find(self.path, &self.file, index, args.georef)?;
        if let Some(design) = &self.job.design {
            self.place_by_design(design, index, &mut place)?;
        }
        let faults = std::mem::take(&mut place.faults);
        std::mem::take(&mut place.warnings)
            .into_iter()
            .filter(|_| self.job.keeps_place())
            .for_each(|warning| self.warnings.add(warning));
        match (faults.into_iter().next(), args.georef, place.source) {
            (Some(fault), ..) if self.job.keeps_place() => {
                return Err(format!("{fault}; to convert it all the same, see --georef").into());
            }
            (_, Georef::World, None) => return Err(about(self.path, "it has no world file")),
            (_, Georef::Header, None) => self.warn("its header gives it no place"),
            _ => {}
        }
        place.crs = args.epsg.map(|code| format!("EPSG:{code}")).or(place.crs);
        let holds_all = target == Target::Tiff;
        for (is_lost, what) in [
            (
                place.crs.as_ref().is_some_and(|crs| !holds_all || !geokeys::holds(crs)),
                "coordinate system",
            ),
            (!place.control_points.is_empty() && !holds_all, "control points"),
            (place.nodata.is_some() && !holds_all, "nodata value"),
        ] {
            if is_lost && self.job.keeps_place() {
                self.warn(format_args!("the output cannot hold the {what} from its side files"));
            }
        }
        if args.world_file && place.geotransform.is_none() {
            self.warn("it has no geotransform, and so gets no world file");
        }
        // Bits have no value but 0 and 1.
        let is_bits = self.file.image(index)?.bands()[0].sample == SampleType::Bit;
        place.nodata = place.nodata.filter(|&value| !is_bits || value == 0.0 || value == 1.0);
        Ok(place)
    }

    fn place_by_design(
        &self,
        design: &Design,
        index: usize,
        place: &mut Georeferencing,
    ) -> Result<()> {
        let (image, name) = (self.file.image(index)?, escape_path(&design.path));
        let own = image
            .upright()
            .geotransform()
            .map(|own| design.file.to_master_units(own))
            .transpose()?;
        let mut referred = design
            .references_to(self.path, index)
            .map(|reference| design.file.placement(reference, image));
        let chosen = match own {
            Some(own) => own,
            None => referred.next().ok_or_else(|| about(self.path, format_args!("{name} has no reference to its image {index}, and it has no matrix of its own")))??,
        };
        if referred.any(|other| other.is_ok_and(|other| !is_same_place(other, chosen))) {
            self.warn(format_args!(
                "{name} also places it elsewhere; {} is used",
                if own.is_some() { "its own matrix" } else { "the first reference" }
            ));
        }
        if let Some(file) = place.file.replace(design.path.clone()) {
            self.warn(format_args!(
                "{} is left unused, since the design file places it",
                escape_path(&file)
            ));
        }
        (place.geotransform, place.control_points, place.source) =
            (Some(chosen), Vec::new(), Some(GeorefSource::Header));
        place.warnings.extend(place.faults.drain(..).map(|fault| fault.to_string()));
        Ok(())
    }

    pub fn pictures(&self) -> Result<Vec<Picture<'_>>> {
        let picture = |(index, place): &(usize, Georeferencing)| {
            Picture::new(self.file.image(*index)?, place.clone(), self.job.args)
        };
        self.images
            .iter()
            .map(picture)
            .collect::<Result<_>>()
            .map_err(|cause| about(self.path, cause))
    }

    /// Reads all that a conversion reads, for its warnings. Returns what salvage has filled in.
    pub fn read_through(&self) -> Result<Vec<String>> {
        let mut lost: Vec<String> =
            self.file.defects().iter().map(|_| "a part that is out of reach".into()).collect();
        for (picture, (index, _)) in self.pictures()?.iter().zip(&self.images) {
            picture.strips(4 << 20).try_for_each(|strip| picture.read(strip).map(drop))?;
            for level in 0..=picture.image().overview_count() {
                let damage = picture.image().view(level, Frame::Upright)?.damage();
                lost.extend(
                    damage
                        .iter()
                        .map(|damage| format!("{} of image {index}, level {level}", damage.window)),
                );
            }
        }
        Ok(lost)
    }
}

/* What the entry points need of probe.c. */
#ifndef INGR_VSI_PROBE_H
#define INGR_VSI_PROBE_H

/* Finds the GDAL through which ingr_vsi_probe reads. */
void prepare_probes(void);

#endif

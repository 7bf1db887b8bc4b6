// The STOCHGEO driver. GDAL offers no way to write one in C; the work is in lazy_raster.c.
#include <gdal_priv.h>

#include <limits>
#include <memory>
#include <mutex>
#include <vector>

#include "lazy_raster.h"

namespace
{

// Every read holds the dataset's lock, so a host may share one dataset among its threads.
using Lock = std::lock_guard<std::recursive_mutex>;

// The raster at one level. The full one owns it, and its overviews.
class Dataset final : public GDALDataset
{
  public:
    sg_lazy_raster *const raster;
    const int level;
    std::recursive_mutex own_lock, &reading;
    std::vector<std::unique_ptr<Dataset>> overviews;

    Dataset(sg_lazy_raster *opened, int level_index, Dataset *full);
    ~Dataset() override
    {
        overviews.clear();
        if (level == 0)
            sg_lazy_raster_close(raster);
    }
#if GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 12, 0)
    CPLErr GetGeoTransform(GDALGeoTransform &transform) const override
#else
    CPLErr GetGeoTransform(double *transform) override
#endif
    {
        for (int i = 0; i < 6; i++)
            transform[i] = raster->levels[level].transform[i];
        return raster->georeferenced ? CE_None : CE_Failure;
    }
    const OGRSpatialReference *GetSpatialRef() const override
    {
        return OGRSpatialReference::FromHandle(raster->srs);
    }
    char **GetFileList() override
    {
        return CSLDuplicate(raster->files);
    }
};

class Band final : public GDALRasterBand
{
    Dataset &owner;

  public:
    Band(Dataset &dataset, int index) : owner(dataset)
    {
        eDataType = dataset.raster->type;
        nBlockXSize = dataset.raster->levels[dataset.level].block_width;
        nBlockYSize = dataset.raster->levels[dataset.level].block_height;
        GDALRasterBand::SetDescription(dataset.raster->band_names[index]);
    }
    double GetNoDataValue(int *declared) override
    {
        if (declared)
            *declared = TRUE;
        return std::numeric_limits<double>::quiet_NaN();
    }
    int GetOverviewCount() override
    {
        return static_cast<int>(owner.overviews.size());
    }
    GDALRasterBand *GetOverview(int index) override
    {
        if (index < 0 || index >= GetOverviewCount())
            return nullptr;
        return owner.overviews[static_cast<size_t>(index)]->GetRasterBand(nBand);
    }
    CPLErr IReadBlock(int x, int y, void *block) override
    {
        const Lock lock(owner.reading);
        return sg_lazy_raster_read(owner.raster, owner.level, nBand - 1, x, y, block) ? CE_None
                                                                                      : CE_Failure;
    }
    CPLErr IRasterIO(GDALRWFlag flag, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_bytes,
                     GSpacing line_bytes, GDALRasterIOExtraArg *extra) override
    {
        const Lock lock(owner.reading);
        return GDALRasterBand::IRasterIO(flag, x, y, width, height, buffer, buffer_width,
                                         buffer_height, type, pixel_bytes, line_bytes, extra);
    }
};

Dataset::Dataset(sg_lazy_raster *opened, int level_index, Dataset *full)
    : raster(opened), level(level_index), reading(full ? full->own_lock : own_lock)
{
    nRasterXSize = raster->levels[level].width;
    nRasterYSize = raster->levels[level].height;
    for (int i = 1; !full && i < raster->level_count; i++)
        overviews.emplace_back(new Dataset(raster, i, this));
    for (int i = 0; i < raster->band_count; i++)
        SetBand(i + 1, new Band(*this, i));
    GDALDataset::SetMetadataItem("STOCHGEO_VERSION", SG_VERSION);
}

int identify(GDALOpenInfo *info)
{
    return !info->fpL && sg_lazy_raster_is_named(info->pszFilename);
}

GDALDataset *open_dataset(GDALOpenInfo *info)
{
    if (!identify(info))
        return nullptr;
    if (info->eAccess == GA_Update) {
        CPLError(CE_Failure, CPLE_NotSupported, "a STOCHGEO dataset can only be read");
        return nullptr;
    }
    sg_lazy_raster *raster = sg_lazy_raster_open(info->pszFilename);
    return raster ? new Dataset(raster, 0, nullptr) : nullptr;
}

} // namespace

extern "C" __attribute__((visibility("default"))) void GDALRegister_STOCHGEO()
{
    if (!GDAL_CHECK_VERSION("STOCHGEO") || GDALGetDriverByName("STOCHGEO"))
        return;
    auto *driver = new GDALDriver();
    driver->SetDescription("STOCHGEO");
    driver->SetMetadataItem(GDAL_DCAP_RASTER, "YES");
    driver->SetMetadataItem(GDAL_DCAP_VIRTUALIO, "YES");
    driver->SetMetadataItem(GDAL_DMD_LONGNAME, "StochGeo " SG_VERSION " moving-window statistics");
    driver->SetMetadataItem(GDAL_DMD_CONNECTION_PREFIX, "STOCHGEO:");
    driver->pfnIdentify = identify;
    driver->pfnOpen = open_dataset;
    GetGDALDriverManager()->RegisterDriver(driver);
    sg_register_pixel_functions();
}

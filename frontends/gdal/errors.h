// Exceptions to GDAL's errors. None may reach GDAL itself.
#pragma once

#include <cpl_error.h>
#include <cpl_progress.h>

#include <ingr.hpp>

namespace ingr_gdal {

// Thrown after a call into GDAL has failed and said why.
struct AlreadyReported {};

inline void require(CPLErr result) {
    if (result >= CE_Failure) throw AlreadyReported{};
}

[[noreturn]] inline void refuse(const std::string &path, const std::string &cause) {
    throw ingr::Error(INGR_ERROR_UNSUPPORTED, path + ": " + cause);
}

inline void warn(void *, const char *message) {
    CPLError(CE_Warning, CPLE_AppDefined, "%s", message);
}

inline void warn_of_jpeg(const std::string &path) {
    warn(nullptr, (path + ": its JPEG data is encoded again, which loses detail").c_str());
}

inline CPLErrorNum error_number(ingr_status status) {
    switch (status) {
        case INGR_ERROR_IO:
            return CPLE_FileIO;
        case INGR_ERROR_UNSUPPORTED:
            return CPLE_NotSupported;
        case INGR_ERROR_USAGE:
            return CPLE_IllegalArg;
        case INGR_ERROR_OUT_OF_MEMORY:
            return CPLE_OutOfMemory;
        case INGR_ERROR_CANCELLED:
            return CPLE_UserInterrupt;
        default:
            return CPLE_AppDefined;
    }
}

template <class Work>
CPLErr guarded(Work work) {
    try {
        work();
        return CE_None;
    } catch (const AlreadyReported &) {
    } catch (const ingr::Error &error) {
        CPLError(CE_Failure, error_number(error.status()), "%s", error.what());
    } catch (const std::exception &error) {
        CPLError(CE_Failure, CPLE_AppDefined, "%s", error.what());
    }
    return CE_Failure;
}

// A stretch of GDAL's progress, as a callback for the library.
struct Progress {
    GDALProgressFunc function = nullptr;
    void *data = nullptr;
    double start = 0, end = 1;

    Progress part(double from, double to) const {
        return {function, data, start + from * (end - start), start + to * (end - start)};
    }
    static int32_t report(void *self, double done) {
        const auto &own = *static_cast<const Progress *>(self);
        return !own.function ||
               own.function(own.start + done * (own.end - own.start), "", own.data);
    }
    void tell(const std::string &path, double done) {
        if (!report(this, done)) throw ingr::Error(INGR_ERROR_CANCELLED, path + ": cancelled");
    }
};

}  // namespace ingr_gdal

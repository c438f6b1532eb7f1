// Turns exceptions into GDAL's errors, since none may reach GDAL itself. Also passes on progress.
#pragma once

#include <cpl_error.h>
#include <cpl_progress.h>

#include <ingr.hpp>

namespace ingr_gdal {

// Thrown after a call into GDAL has failed and said why.
struct AlreadyRaised {};

inline void require(CPLErr result) {
    if (result >= CE_Failure) throw AlreadyRaised{};
}

[[noreturn]] inline void refuse(const std::string &path, const std::string &cause) {
    throw ingr::Error(INGR_ERROR_UNSUPPORTED, path + ": " + cause);
}

// The library's on_warning.
inline void forward_warning(void *, const char *message) {
    CPLError(CE_Warning, CPLE_AppDefined, "%s", message);
}

inline void warn(const std::string &message) { forward_warning(nullptr, message.c_str()); }

inline void warn_of_jpeg(const std::string &path) {
    warn(path + ": its JPEG data is encoded again, which loses detail");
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

// Runs `work`, and raises what it throws as a GDAL error.
template <class Work>
CPLErr guarded(Work work) {
    try {
        work();
        return CE_None;
    } catch (const AlreadyRaised &) {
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
    double start = 0;
    double end = 1;

    double overall(double done) const { return start + done * (end - start); }
    Progress part(double from, double to) const {
        return {function, data, overall(from), overall(to)};
    }
    // Returns whether to go on.
    static int32_t callback(void *self, double done) {
        const auto &progress = *static_cast<const Progress *>(self);
        if (!progress.function) return true;
        return progress.function(progress.overall(done), "", progress.data) != 0;
    }
    // Throws if the user cancels.
    void update(const std::string &path, double done) {
        if (!callback(this, done)) throw ingr::Error(INGR_ERROR_CANCELLED, path + ": cancelled");
    }
};

}  // namespace ingr_gdal

#include "server/store/digest.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include <memory>
#include <stdexcept>

#include "solver/base/files.h"
#include "solver/base/status.h"

namespace pfem::store {
namespace {

class Sha256 {
 public:
  Sha256() {
    // Looking the algorithm up costs more than hashing a case.
    static const EVP_MD* const algorithm = EVP_MD_fetch(nullptr, "SHA256", nullptr);
    check(EVP_DigestInit_ex(context_.get(), algorithm, nullptr));
  }

  Sha256& add(std::string_view bytes) {
    check(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()));
    return *this;
  }

  std::string finish() {
    std::string hash(SHA256_DIGEST_LENGTH, '\0');
    check(EVP_DigestFinal_ex(context_.get(), reinterpret_cast<unsigned char*>(hash.data()), nullptr));
    return hash;
  }

 private:
  static void check(int result) {
    if (result != 1) throw std::runtime_error("OpenSSL cannot compute SHA-256");
  }

  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context_{EVP_MD_CTX_new(), EVP_MD_CTX_free};
};

}  // namespace

std::string digest(std::string_view bytes) {
  return Sha256().add(bytes).finish();
}

absl::StatusOr<std::string> digest_of_file(const std::filesystem::path& path) {
  constexpr std::uint64_t kBlock = 1 << 20;
  Sha256 hash;
  for (std::uint64_t offset = 0;; offset += kBlock) {
    PFEM_ASSIGN(const std::string block, read_file(path, offset, kBlock));
    hash.add(block);
    if (block.size() < kBlock) return hash.finish();
  }
}

std::string digest(const google::protobuf::Message& message) {
  std::string bytes = message.GetTypeName();
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream output(&stream);
    output.SetSerializationDeterministic(true);
    message.SerializeToCodedStream(&output);
  }
  return digest(bytes);
}

}  // namespace pfem::store

#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/base/simd.h>

#include <BelosMultiVec.hpp>
#include <Teuchos_SerialDenseMatrix.hpp>

#include <algorithm>
#include <cmath>
#include <memory>

namespace khamsin::internal {

/// Vectors for Belos in the layout of our fields. Unlike Epetra's, they use SIMD whatever BLAS is installed,
/// and take memory only once they are touched, so that a high iteration limit costs nothing.
class KrylovVectors final : public Belos::MultiVec<double> {
public:
  using Base = Belos::MultiVec<double>;
  using Matrix = Teuchos::SerialDenseMatrix<int, double>;
  using Indices = std::vector<int>;

  struct Shape {
    Communicator ranks;
    std::size_t length; ///< in batches, on this rank
    std::ptrdiff_t global_length;
  };

  KrylovVectors(const Shape &shape, int count) : shape(shape), columns(count) {
    for (auto &column : columns)
      column = std::make_shared<std::vector<Simd>>();
  }

  static Simd *data(const Base &vectors, int index) {
    const auto &own = static_cast<const KrylovVectors &>(vectors);
    own.columns[index]->resize(own.shape.length, Simd(0.));
    return own.columns[index]->data();
  }

  Base *Clone(int count) const override { return new KrylovVectors(shape, count); }
  Base *CloneCopy() const override { return copy_of(*this); }
  Base *CloneCopy(const Indices &indices) const override { return copy_of(view(indices)); }
  Base *CloneViewNonConst(const Indices &indices) override { return new KrylovVectors(view(indices)); }
  const Base *CloneView(const Indices &indices) const override { return new KrylovVectors(view(indices)); }
  std::ptrdiff_t GetGlobalLength() const override { return shape.global_length; }
  int GetNumberVecs() const override { return static_cast<int>(columns.size()); }

  void MvTimesMatAddMv(double alpha, const Base &vectors, const Matrix &factors, double beta) override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      for (int k = 0; k < factors.numRows(); ++k)
        combine(j, k == 0 ? beta : 1, data(*this, j), alpha * factors(k, j), data(vectors, k));
  }
  void MvAddMv(double alpha, const Base &first, double beta, const Base &second) override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      combine(j, beta, data(second, j), alpha, data(first, j));
  }
  void MvScale(double alpha) override { MvAddMv(alpha, *this, 0, *this); }
  void MvScale(const std::vector<double> &alphas) override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      combine(j, 0, nullptr, alphas[j], data(*this, j));
  }
  void MvTransMv(double alpha, const Base &vectors, Matrix &products) const override {
    for (int j = 0; j < GetNumberVecs(); ++j) {
      for (int k = 0; k < vectors.GetNumberVecs(); ++k)
        products(k, j) = alpha * own_product(data(vectors, k), data(*this, j));
      shape.ranks.sum_each({products[j], static_cast<std::size_t>(vectors.GetNumberVecs())});
    }
  }
  void MvDot(const Base &vectors, std::vector<double> &products) const override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      products[j] = shape.ranks.sum(own_product(data(vectors, j), data(*this, j)));
  }
  void MvNorm(std::vector<double> &norms, Belos::NormType /*always the 2-norm*/) const override {
    MvDot(*this, norms);
    for (int j = 0; j < GetNumberVecs(); ++j)
      norms[j] = std::sqrt(norms[j]);
  }
  void SetBlock(const Base &vectors, const Indices &indices) override {
    view(indices).MvAddMv(1, vectors, 0, vectors);
  }
  void MvInit(double value) override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      std::fill_n(data(*this, j), shape.length, Simd(value));
  }
  /// Belos asks for this only to replace a vector in a block of several.
  void MvRandom() override { throw Belos::BelosError("The Krylov basis has lost its rank."); }
  void MvPrint(std::ostream &stream) const override { stream << columns.size() << " Krylov vectors\n"; }

private:
  KrylovVectors view(const Indices &indices) const {
    KrylovVectors result(shape, 0);
    result.columns.reserve(indices.size());
    for (const int index : indices)
      result.columns.push_back(columns[index]);
    return result;
  }

  Base *copy_of(const KrylovVectors &vectors) const {
    Base *copy = Clone(vectors.GetNumberVecs());
    copy->MvAddMv(1, vectors, 0, vectors);
    return copy;
  }

  /// `first` is not read if its factor is zero.
  void combine(int index, double first_factor, const Simd *first, double second_factor, const Simd *second) {
    Simd *result = data(*this, index);
    for (std::size_t i = 0, n = shape.length; i < n; ++i)
      result[i] =
          first_factor == 0 ? second_factor * second[i] : first_factor * first[i] + second_factor * second[i];
  }

  double own_product(const Simd *first, const Simd *second) const {
    Simd sum(0.);
    for (std::size_t i = 0; i < shape.length; ++i)
      sum += first[i] * second[i];
    return xsimd::hadd(sum);
  }

  Shape shape;
  std::vector<std::shared_ptr<std::vector<Simd>>> columns; ///< shared with views
};

} // namespace khamsin::internal

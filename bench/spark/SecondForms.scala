// The jobs of bench/jobs/second-forms.ts for Scala Spark.
import org.apache.spark.SparkContext
import Jobs.{Customer, LogLine, Partitions, add, listed, mix, nearest, pointAt}

object SecondForms {
  case class Visitor(address: String, status: String)
  case class Cluster(sum: Array[Double], count: Int) {
    def plus(other: Cluster): Cluster = Cluster(add(sum, other.sum), count + other.count)
  }

  val Classes = Array[Class[_]](classOf[Visitor], classOf[Cluster], classOf[Customer])

  def run(sc: SparkContext, job: String, input: String, output: String, scaled: Int => Int): String = job match {
    case "wordcount-2" =>
      val words = sc.textFile(s"$input/cyrillic.txt", Partitions).flatMap(_.split(' ').iterator.map((_, 1)))
      words.reduceByKey(_ + _, Partitions).top(10)(Ordering.by(_._2)).map(_._2).mkString(" ")

    // A Long, where the other engines use integers of any size, since a Scala programmer would.
    case "logs-2" =>
      val matches = sc.textFile(s"$input/access.log", Partitions).flatMap(LogLine.findPrefixMatchOf(_))
      val bytes = matches.map(m => (Visitor(m.group(1), m.group(2)), m.group(3).toLong)).reduceByKey(_ + _, Partitions)
      listed(bytes.top(10)(Ordering.by(_._2)).map { case (visitor, sum) => (visitor.address, sum) })

    case "sort-2" =>
      sc.textFile(s"$input/lines.txt", Partitions)
        .sortBy(line => (s"warehouse/shelf/${line(0)}", line.substring(1, 10)), true, Partitions)
        .saveAsTextFile(output)
      "saved"

    case "aggregate-2" =>
      val keys = scaled(3000000)
      sc.parallelize(0 until scaled(20000000), 1000)
        .map(i => (mix(i) % keys, i % 100))
        .reduceByKey(_ + _, 1000)
        .map { case (key, sum) => (key % 1000 + 1L) * (sum % 97) }
        .reduce(_ + _)
        .toString

    case "group-2" =>
      val width = scaled(1000)
      sc.parallelize(0 until scaled(10000000), Partitions)
        .map(i => (if (i % 10 == 0) (0, 0) else (mix(i) % width, i % 97), s"item ${i % 1000}"))
        .groupByKey(Partitions)
        .map { case ((a, b), values) => (a + b) % 10L * values.size + values.toSet.size }
        .reduce(_ + _)
        .toString

    case "join-2" =>
      def rows(name: String) = sc.textFile(s"$input/$name", Partitions).map(_.split(','))
      val customers = rows("customers.txt")
        .filter(!_(0).endsWith("7"))
        .map(f => (f(0), Customer(f(1), if (f(2).endsWith("3")) null else f(2))))
      val cents = rows("purchases.txt").map(f => (f(1), f(2).toLong))
        .leftOuterJoin(customers, Partitions)
        .map { case (_, (cents, customer)) => (customer.map(_.region).orNull, cents) }
      cents.reduceByKey(_ + _, Partitions).top(5)(Ordering.by(_._2)).map(_._2).mkString(" ")

    case "pagerank-2" =>
      val nodes = scaled(400000)
      val edges = sc.parallelize(0 until nodes * 10, Partitions).map(i => (s"page/${i % nodes}", s"page/${mix(i) % nodes}"))
      val links = edges.groupByKey(Partitions).mapValues(_.toArray).cache()
      var ranks = links.mapValues(_ => 1.0)
      for (_ <- 1 to 10) {
        ranks = links.join(ranks)
          .flatMap { case (_, (targets, rank)) => targets.map((_, rank / targets.length)) }
          .reduceByKey(_ + _, Partitions)
          .mapValues(0.15 + 0.85 * _)
      }
      val digest = ranks.map { case (page, rank) => page.last.asDigit * rank }.sum()
      links.unpersist()
      math.round(digest).toString

    case "kmeans-2" =>
      val points = sc.parallelize(0 until scaled(1000000), Partitions).map(i => Cluster(pointAt(i), 1)).cache()
      val centres = Array.tabulate(8)(pointAt)
      for (_ <- 1 to 20) {
        val sums = points.keyBy(point => nearest(centres, point.sum)).reduceByKey(_ plus _, Partitions).collect()
        for ((c, Cluster(sum, count)) <- sums) centres(c) = sum.map(_ / count)
      }
      points.unpersist()
      centres.map(centre => math.floor(centre(0) * 1000).toLong).mkString(" ")
  }
}

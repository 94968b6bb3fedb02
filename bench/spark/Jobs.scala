// The jobs of bench/jobs for Scala Spark. Arguments: JOB INPUT OUTPUT ROUNDS SCALE.
import java.io.File
import org.apache.commons.io.FileUtils
import org.apache.spark.{SparkConf, SparkContext}
import org.apache.spark.sql.SparkSession

object Jobs {
  val Partitions = 8

  def mix(i: Int): Int = {
    val x = (i ^ (i >>> 16)) * 0x45d9f3b
    ((x ^ (x >>> 16)) * 0x45d9f3b) >>> 1
  }

  val LogLine = """^(\S+) \S+ \S+ \[[^\]]+\] "[^"]*" (\d{3}) (\d+)""".r

  case class Customer(name: String, region: String)

  def listed[K, V](pairs: Array[(K, V)]): String = pairs.map { case (key, value) => s"$key=$value" }.mkString(" ")

  def pointAt(i: Int): Array[Double] = Array.tabulate(10)(d => mix(i * 10 + d) % 1024 / 16.0)

  def nearest(centres: Array[Array[Double]], point: Array[Double]): Int = {
    var (best, least, c) = (0, Double.MaxValue, 0)
    while (c < centres.length) {
      val centre = centres(c)
      var distance = 0.0
      var d = 0
      while (d < point.length) { distance += (point(d) - centre(d)) * (point(d) - centre(d)); d += 1 }
      if (distance < least) { best = c; least = distance }
      c += 1
    }
    best
  }

  def add(a: Array[Double], b: Array[Double]): Array[Double] = {
    val sum = new Array[Double](a.length)
    var d = 0
    while (d < a.length) { sum(d) = a(d) + b(d); d += 1 }
    sum
  }

  def run(sc: SparkContext, job: String, input: String, output: String, scaled: Int => Int): String = job match {
    case "tiny-tasks" =>
      sc.range(0, 10000, 1, 10000).map(_ * 2).sum().toLong.toString

    case "tiny-jobs" =>
      (0 until 200).map(job => sc.range(0, 100, 1, 2).map(n => (n % 10, job)).reduceByKey(_ + _, 2).count()).sum.toString

    case "logs" =>
      val matches = sc.textFile(s"$input/access.log", Partitions).flatMap(LogLine.findPrefixMatchOf(_))
      listed(matches.map(m => (m.group(1), m.group(3).toLong)).reduceByKey(_ + _, Partitions).top(10)(Ordering.by(_._2)))

    case "group" =>
      val width = scaled(1000)
      sc.parallelize(0 until scaled(10000000), Partitions)
        .map(i => ((mix(i) % width, i % 97), i % 1000))
        .groupByKey(Partitions)
        .map { case ((a, b), values) => (a + b) % 10L * values.size + values.max }
        .reduce(_ + _)
        .toString

    case "join" =>
      def rows(name: String) = sc.textFile(s"$input/$name", Partitions).map(_.split(','))
      val customers = rows("customers.txt").map(f => (f(0).toInt, Customer(f(1), f(2))))
      val orders = rows("purchases.txt").map(f => (f(1).toInt, f(2).toLong))
      val cents = orders.join(customers, Partitions).map { case (_, (cents, customer)) => (customer.region, cents) }
      listed(cents.reduceByKey(_ + _, Partitions).top(5)(Ordering.by(_._2)))

    case "pagerank" =>
      val nodes = scaled(400000)
      val edges = sc.parallelize(0 until nodes * 10, Partitions).map(i => (i % nodes, mix(i) % nodes))
      val links = edges.groupByKey(Partitions).mapValues(_.toArray).cache()
      var ranks = links.mapValues(_ => 1.0)
      for (_ <- 1 to 10) {
        ranks = links.join(ranks)
          .flatMap { case (_, (targets, rank)) => targets.map((_, rank / targets.length)) }
          .reduceByKey(_ + _, Partitions)
          .mapValues(0.15 + 0.85 * _)
      }
      val digest = ranks.map { case (node, rank) => node % 10 * rank }.sum()
      links.unpersist()
      math.round(digest).toString

    case "kmeans" =>
      val points = sc.parallelize(0 until scaled(1000000), Partitions).map(pointAt).cache()
      val centres = Array.tabulate(8)(pointAt)
      for (_ <- 1 to 20) {
        val sums = points.map(point => (nearest(centres, point), (point, 1)))
          .reduceByKey((a, b) => (add(a._1, b._1), a._2 + b._2), Partitions)
          .collect()
        for ((c, (sum, count)) <- sums) centres(c) = sum.map(_ / count)
      }
      points.unpersist()
      centres.map(centre => math.floor(centre(0) * 1000).toLong).mkString(" ")

    case "trivial" =>
      sc.range(0, 1000).sum().toLong.toString

    case "wordcount" =>
      val words = sc.textFile(s"$input/words.txt", Partitions).flatMap(_.split(' '))
      listed(words.map((_, 1)).reduceByKey(_ + _, Partitions).top(10)(Ordering.by(_._2)))

    case "aggregate" =>
      val keys = scaled(3000000)
      sc.parallelize(0 until scaled(20000000), Partitions)
        .map(i => (mix(i) % keys, i % 100))
        .reduceByKey(_ + _, Partitions)
        .map { case (key, sum) => (key % 1000 + 1L) * (sum % 97) }
        .reduce(_ + _)
        .toString

    case "sort" =>
      sc.textFile(s"$input/lines.txt", Partitions)
        .map(line => (line.substring(0, 10), line.substring(10)))
        .sortByKey(true, Partitions)
        .map { case (key, rest) => key + rest }
        .saveAsTextFile(output)
      "saved"

    case "csv" | "csv-schema" | "json" | "parquet" =>
      Reading.run(job, input)

    case "dedupe" | "sessions" | "enrich" =>
      Events.run(sc, job, input)

    case _ =>
      SecondForms.run(sc, job, input, output, scaled)
  }

  def main(args: Array[String]): Unit = {
    val Array(job, input, output, rounds, scale) = args
    val sc = new SparkContext(new SparkConf().setAppName(job).registerKryoClasses(Events.Classes ++ SecondForms.Classes))
    for (_ <- 1 to rounds.toInt) {
      FileUtils.deleteQuietly(new File(output))
      val start = System.nanoTime()
      val answer = run(sc, job, input, output, count => math.round(count * scale.toDouble).toInt)
      println(s"""{"answer": "$answer", "seconds": ${(System.nanoTime() - start) / 1e9}}""")
    }
    sc.stop()
  }
}

// The jobs of bench/jobs/reading.ts: Spark's own readers, feeding an RDD. Only "csv" has to infer its types.
object Reading {
  val Schema = "id long, customer string, region string, quantity int, price double, paid boolean, note string"

  def run(job: String, input: String): String = {
    val read = SparkSession.builder().getOrCreate().read
    val orders = job match {
      case "csv" => read.option("header", true).option("inferSchema", true).csv(s"$input/orders.csv")
      case "csv-schema" => read.option("header", true).schema(Schema).csv(s"$input/orders.csv")
      case "json" => read.schema(Schema).json(s"$input/orders.jsonl")
      case "parquet" => read.parquet(s"$input/orders.parquet")
    }
    orders.rdd
      .filter(_.getBoolean(5))
      .map { order =>
        val cents = order.getInt(3) * math.round(order.getDouble(4) * 100)
        (order.getString(2), cents + order.getString(1).length + order.getString(6).length)
      }
      .reduceByKey(_ + _, Jobs.Partitions)
      .top(3)(Ordering.by(_._2))
      .map { case (region, cents) => s"$region=$cents" }
      .mkString(" ")
  }
}
